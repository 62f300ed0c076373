"""What models share: bounds on the optimum, margins, and the search along a direction."""
