"""Every file and wire format, in and out."""
