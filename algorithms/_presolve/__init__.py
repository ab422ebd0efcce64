"""Every reduction beside its postsolve, and the one equilibration."""
