"""What models share: bounds on the optimum, margins, and the searches along a direction."""
