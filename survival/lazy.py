"""Public names that load on first use, so that a quick command does not wait for pandas or scipy."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any


def export_lazily(package: str, names_by_module: dict[str, list[str]]) -> None:
    """Make each name an attribute of `package`, imported from its module when first asked for."""
    homes = {name: module for module, names in names_by_module.items() for name in names}

    class LazyPackage(ModuleType):
        def __getattr__(self, name: str) -> Any:
            if name not in homes:
                raise AttributeError(f"module {package!r} has no attribute {name!r}")
            value = getattr(import_module(f"{package}.{homes[name]}"), name)
            setattr(self, name, value)
            return value

        def __setattr__(self, name: str, value: Any) -> None:
            # Importing the module `review` must not hide the function `review`.
            if not (name in homes and isinstance(value, ModuleType)):
                super().__setattr__(name, value)

        def __dir__(self) -> list[str]:
            return sorted({*super().__dir__(), *homes})

    sys.modules[package].__class__ = LazyPackage
