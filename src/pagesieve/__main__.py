"""``python -m pagesieve`` is the ``pagesieve`` command."""

from .cli import main

raise SystemExit(main())
