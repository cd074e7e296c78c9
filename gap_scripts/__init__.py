"""The GAP-language code that sage_boot.groups reads."""
