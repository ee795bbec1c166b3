"""Keeping a long build's memory down."""


def release_freed_memory() -> None:
    """Linux's allocator keeps what was freed in small pieces, which large arrays cannot use. Arrow can return it."""
    import pyarrow

    pyarrow.system_memory_pool().release_unused()
