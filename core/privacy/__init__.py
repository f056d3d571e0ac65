"""How much noise a budget buys. This is public arithmetic: it draws nothing."""
