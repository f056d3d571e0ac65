"""SECRET: from exact data to noisy measurements. docs/privacy.md lists what it must ensure."""
