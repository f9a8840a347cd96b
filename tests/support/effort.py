"""Whether the slowest tests repeat their step as often as CI has them do, or only a few times."""

import os

IS_THOROUGH = os.environ.get("TEST_THOROUGH", "0") not in ("", "0")
