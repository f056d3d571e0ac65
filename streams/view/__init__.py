"""The live page of a file or a topic. It reads releases alone."""
