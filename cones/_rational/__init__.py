"""Arrays of rational numbers. Importing this loads FLINT."""
