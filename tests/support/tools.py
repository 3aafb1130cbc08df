"""Programs that some tests need beside Python."""

import os
import shutil

import pytest


def lacking(reason):
    """In CI nothing may be skipped for want of a tool or a server."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def tool(name):
    return shutil.which(name) or lacking(f"{name} is not installed")
