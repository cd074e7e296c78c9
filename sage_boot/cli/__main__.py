"""``python -m sage_boot.cli``, for installs whose scripts are not on the PATH."""

from . import main

if __name__ == "__main__":
    raise SystemExit(main())
