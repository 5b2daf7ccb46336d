"""Files to a case and back: text, numbers, sheets, tables, and writes that are all or nothing."""
