"""Work off the window's thread, with progress and Cancel."""

import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from ecgviewer.errors import CancelledError, EcgViewerError


class Task:
    """What running work sees of itself. Its methods are safe to call from any thread."""

    def __init__(
        self, title: str, post: Callable[[Callable[[], None]], None], body: Callable[["Task"], None]
    ) -> None:
        self.title = title
        """Shown beside the progress bar; a task with none runs unseen."""
        self.fraction: float | None = None
        self.thread = threading.Thread(target=body, args=(self,), name=title or "background")
        self.is_abandoned = False
        self._post = post
        self._cancelled = threading.Event()

    def report(self, fraction: float | None = None) -> None:
        """Say how far the work has come. Raises `CancelledError` once it has been cancelled."""
        if self._cancelled.is_set():
            raise CancelledError("Cancelled.")
        if fraction is not None:
            self.fraction = fraction

    def deliver(self, callback: Callable[[], None]) -> None:
        """Run `callback` on the window's thread, unless the task is abandoned by then."""
        self._post(lambda: None if self.is_abandoned else callback())

    def cancel(self) -> None:
        self._cancelled.set()

    def abandon(self) -> None:
        """Cancel, and call nothing back."""
        self.is_abandoned = True
        self.cancel()


class Tasks(QObject):
    changed = Signal()
    """A task has started or ended."""
    _posted = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.running: list[Task] = []
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        title: str,
        work: Callable[[Task], Any],
        done: Callable[[Any], None] | None = None,
        failed: Callable[[EcgViewerError], None] | None = None,
        ended: Callable[[], None] | None = None,
        cancelled: Callable[[], None] | None = None,
    ) -> Task:
        """Run `work` in a thread. Back on the window's, `ended` runs, then the callback for the outcome."""

        def finish(task: Task, result: Any, error: Exception | None) -> None:
            task.thread.join()
            self.running.remove(task)
            self.changed.emit()
            if task.is_abandoned:
                return
            if ended:
                ended()
            if error is None:
                if done:
                    done(result)
            elif isinstance(error, CancelledError):
                if cancelled:
                    cancelled()
            elif failed and isinstance(error, EcgViewerError):
                failed(error)
            else:
                raise error

        def body(task: Task) -> None:
            result, failure = None, None
            try:
                result = work(task)
            except Exception as error:
                failure = error
            self._posted.emit(lambda: finish(task, result, failure))

        task = Task(title, self._posted.emit, body)
        self.running.append(task)
        task.thread.start()
        self.changed.emit()
        return task

    def stop_all(self) -> None:
        """Abandon every task and wait for its thread."""
        for task in self.running:
            task.abandon()
        for task in self.running:
            task.thread.join()

    def _call(self, callback: Callable[[], None]) -> None:
        callback()
