import sys

from samebatch.cli import main

sys.exit(main())
