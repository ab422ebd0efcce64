"""`python -m conic`."""

from conic._cli import command

if __name__ == "__main__":
    command()
