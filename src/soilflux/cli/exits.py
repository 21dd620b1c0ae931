"""How a command ends when something goes wrong: one message, and no traceback."""

import errno
import functools
import gc
import io
import sys
from collections.abc import Callable
from typing import Any

from soilflux.files.errors import InputError, SolveError
from soilflux.files.garbage import collect_seldom

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


def _write_any_character() -> None:
    """Windows gives redirected output a code page that lacks ≈ and Chinese. Files are UTF-8 instead."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")


def with_clear_errors(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        _write_any_character()
        collect_seldom()
        try:
            return command(*arguments, **options)
        except InputError as error:
            code, message = BAD_INPUT, f"Error: {error}"
        except SolveError as error:
            code, message = FAILED, f"The solve failed: {error}"
        except BrokenPipeError:
            raise  # a reader such as `head` has had enough
        except OSError as error:
            is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            cure = (
                "Free some space, and the same command goes on."
                if is_full
                else "Check the path and its rights."
            )
            place = f"{error.filename}: " if error.filename else ""
            code, message = (
                FAILED if is_full else BAD_INPUT,
                f"Error: {place}{error.strerror or error}. {cure}",
            )
        except KeyboardInterrupt:
            code, message = INTERRUPTED, "Interrupted. The same command resumes a sweep or a calibration."
        finally:
            gc.freeze()  # or it collects once more at exit
        print(message, file=sys.stderr)
        sys.exit(code)

    return guarded
