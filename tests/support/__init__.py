"""What the tests share: builders of systems, and the places of files."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
STORED = ROOT / "tests" / "stored"
FOLDERS = "conic", "cones", "algorithms"
