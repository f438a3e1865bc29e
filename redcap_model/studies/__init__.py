"""What each part of the dashboard computes: functions from a `Link` to plain JSON data.

Plain data can be shared between servers without pickle. Tables are lists of rows that hold the
inputs that vary, so any of them can be saved as CSV.
"""
