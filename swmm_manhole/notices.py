"""What a user should hear while waiting. It goes to standard error, unless logging says otherwise."""

import functools
import logging

LOGGER = logging.getLogger("swmm_manhole")


@functools.cache
def say_once(text: str) -> None:
    LOGGER.warning(text)
