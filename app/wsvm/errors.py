"""What the library raises. Every message names the cause and, where there is one, the remedy."""


class WSVMError(Exception):
    """The base of all errors that wsvm raises on purpose."""


class InputError(WSVMError, ValueError):
    """The data or the options cannot be used as given."""


class LimitError(InputError):
    """The input is larger than a stated limit."""


class ModelFileError(InputError):
    """A model file is damaged, is no model file, or comes from a newer release."""


class SolverError(WSVMError, ArithmeticError):
    """No solver reached the optimum of a weighted SVM."""


class WSVMWarning(UserWarning):
    """Something about the data that deserves a look, but does not stop the work."""
