"""What every output shares: it is either finished or abandoned."""

import abc
from typing import Self


class Transaction(abc.ABC):
    """As a context manager, it commits unless the block raises, and then it discards."""

    @abc.abstractmethod
    def commit(self) -> None: ...

    @abc.abstractmethod
    def discard(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is None:
            self.commit()
        else:
            self.discard()
