"""Case files: their keys, the objects that their tables describe, and writing one."""
