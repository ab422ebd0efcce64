"""The methods, and the linear algebra beneath them."""
