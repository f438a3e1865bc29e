"""Each operation's answer in words and tables, which the terminal, page and report render."""
