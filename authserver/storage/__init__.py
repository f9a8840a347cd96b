"""The SQL database, the short-lived store and the keys that protect what they hold."""
