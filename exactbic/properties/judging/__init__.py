"""What a property is made of, and the judge that decides one from a table. The other judges are commands."""
