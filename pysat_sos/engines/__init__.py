"""The engines that the solver object chooses from and combines."""
