"""What the library raises. Every message names the cause and, where there is one, the remedy."""


class WSVMError(Exception):
    """The base of all errors that wsvm raises on purpose."""


class InputError(WSVMError, ValueError):
    """The data or the options cannot be used as given."""


class LimitError(InputError):
    """The input is larger than a stated limit."""


class ModelFileError(InputError):
    """A model file is damaged, is no model file, or comes from a newer release."""


class EncoderError(InputError):
    """A pretrained encoder is not installed, allowed or reachable, or is not the one that a model knows."""


class SolverError(WSVMError, ArithmeticError):
    """No solver reached the optimum of a weighted SVM."""


class ServiceError(WSVMError):
    """A server gave no answer, refused a request for a reason other than its input, or failed a job.

    `status` is the HTTP status and `request_id` finds the request in the server's log. Either may be None.
    """

    def __init__(self, message: str, status: int | None = None, request_id: str | None = None) -> None:
        super().__init__(message)
        self.status, self.request_id = status, request_id


class WSVMWarning(UserWarning):
    """Something about the data that deserves a look, but does not stop the work."""
