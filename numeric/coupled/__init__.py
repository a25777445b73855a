"""The characteristic function φ(ξ): the coupled equations of 3.3, and the simpler routes 4.16 and 2.50."""
