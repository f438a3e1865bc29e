"""Answers in the forms that people take away: words, tables and files."""
