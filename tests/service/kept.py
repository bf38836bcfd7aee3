"""Opens a state folder in which one file has been put."""

from eqd.core.status import Memory
from eqd.service.store import Store


def opened(path, text):
    path.write_text(text)
    store = Store(path.with_name("state.json"))
    store.close(Memory())
    return store
