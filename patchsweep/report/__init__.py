"""Results as people receive them: tables, figures and text."""
