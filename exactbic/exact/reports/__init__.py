"""What `certify` returns, and how each part of it is put in words."""
