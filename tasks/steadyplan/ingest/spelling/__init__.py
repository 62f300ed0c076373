"""The ways in which people write numbers, dates and times. Nothing here chooses between them."""
