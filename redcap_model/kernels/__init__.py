"""Compiled inner loops. Each is serial and releases the GIL; `execution` adds the threads."""
