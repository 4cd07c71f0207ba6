import sys

from scheduler.commands.main import main

sys.exit(main())
