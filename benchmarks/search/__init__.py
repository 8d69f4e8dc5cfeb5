"""How many experiments, rounds and how much money the planners spend, and how fast they are."""
