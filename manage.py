#!/usr/bin/env python3
"""The same as the `fairslot` command."""

import sys

from scheduler.commands.main import main

if __name__ == "__main__":
    sys.exit(main())
