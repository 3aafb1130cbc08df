"""Structured logs on standard error, those of libraries included."""

import json
import logging
import re
import sys
from collections.abc import Iterable

import structlog
from structlog.typing import Processor

SECRET_PREFIX = "hlt_"
"""Starts every token and session that the gateway makes, so that one is recognised wherever it turns up."""
MIN_SECRET_LENGTH = 6
"""A shorter password would match ordinary words."""


class _Masking(logging.Formatter):
    """Works on the finished line, so that it also covers the errors and tracebacks of libraries."""

    def __init__(self, inner: logging.Formatter, secrets: Iterable[str]) -> None:
        super().__init__()
        long_enough = (secret for secret in secrets if len(secret) >= MIN_SECRET_LENGTH)
        spellings = {spelling for secret in long_enough for spelling in (secret, json.dumps(secret)[1:-1])}
        known = map(re.escape, sorted(spellings, key=len, reverse=True))
        self._inner, self._secrets = inner, re.compile("|".join([*known, SECRET_PREFIX + r"[\w-]{20,}"]))

    def format(self, record: logging.LogRecord) -> str:
        return self._secrets.sub("[secret]", self._inner.format(record))


def configure_logs(level: str, format: str, secrets: Iterable[str] = ()) -> None:
    context: list[Processor] = [
        structlog.stdlib.add_log_level,
        structlog.stdlib.add_logger_name,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        structlog.processors.format_exc_info,
    ]
    renderer: Processor = structlog.processors.JSONRenderer()
    if format == "text":
        renderer = structlog.dev.ConsoleRenderer(
            colors=sys.stderr.isatty(), exception_formatter=structlog.dev.plain_traceback
        )
    handler = logging.StreamHandler(sys.stderr)
    formatter = structlog.stdlib.ProcessorFormatter(processor=renderer, foreign_pre_chain=context)
    handler.setFormatter(_Masking(formatter, secrets))
    logging.basicConfig(handlers=[handler], level=max(logging.WARNING, logging.getLevelName(level.upper())), force=True)
    for package in ("hinterland", "hinterland_cli", "hinterland_gateway"):
        logging.getLogger(package).setLevel(level.upper())
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *context, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
