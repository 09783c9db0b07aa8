"""Code that runs in another process: a program in any language, or Python on workers."""
