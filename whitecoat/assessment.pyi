from assessment import *  # noqa: F403
