"""The encodings of a record's value. Each turns bytes into dictionaries, lists and plain values."""
