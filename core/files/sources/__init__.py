"""Files as unpacked bytes and lines of text."""
