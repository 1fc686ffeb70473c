"""For Uninstall.cmake: undoes `otfsisac install-grc`, if it was run for the package given."""

import importlib.util
import os
import pwd
import sys
from collections.abc import Callable
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "python" / "otfsisac"


def load_remover() -> Callable[[Path], None]:
    """From the checkout, because the installed package may be older, or partly gone."""
    spec = importlib.util.spec_from_file_location("otfsisac", SOURCE / "__init__.py")
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])
    return importlib.import_module("otfsisac.cli._install_grc").remove_if_linked_to


def become(user: pwd.struct_passwd) -> None:
    os.setgroups(os.getgrouplist(user.pw_name, user.pw_gid))
    os.setgid(user.pw_gid)
    os.setuid(user.pw_uid)
    os.environ["HOME"] = user.pw_dir


def main(package: Path) -> None:
    remove_if_linked_to = load_remover()
    remove_if_linked_to(package)
    # Under sudo, install-grc was most likely run by the user behind it.
    if os.geteuid() == 0 and "SUDO_UID" in os.environ:
        become(pwd.getpwuid(int(os.environ["SUDO_UID"])))
        remove_if_linked_to(package)


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]))
    except (ImportError, OSError) as error:
        sys.exit(str(error))
