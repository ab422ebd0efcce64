"""The cones, built in and users' own."""
