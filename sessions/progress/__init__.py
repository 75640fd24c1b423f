"""One patient's sessions over time: trends, adherence, and the suggested next step of the plan."""
