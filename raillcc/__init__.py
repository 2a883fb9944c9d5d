"""Railway reliability and life-cycle cost: the helpers behind the executable papers."""

from raillcc.errors import InputError

__all__ = ["InputError", "__version__"]
__version__ = "0.2.0"
