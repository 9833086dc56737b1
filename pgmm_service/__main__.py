"""`python -m pgmm_service` is the `pgmm` command."""

import sys

from pgmm_service.cli.main import main

sys.exit(main())
