"""Opens a state folder in which one file has been put."""

from eqd._core.status import Memory
from eqd._service.stored.state import Store


def opened(path, text):
    path.write_text(text)
    store = Store(path.with_name("state.json"))
    store.close(Memory())
    return store
