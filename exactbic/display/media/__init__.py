"""The media that say it: the terminal, HTML, plots, and tables for spreadsheets and papers."""
