"""Mathematics and file formats."""
