"""From a group and some externals to their independent crossing equations."""
