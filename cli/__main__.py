"""`python -m hushgraph.cli`."""

from hushgraph.cli import main

raise SystemExit(main())
