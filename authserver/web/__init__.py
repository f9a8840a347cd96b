"""Pages for browsers. A view parses, calls one operation and renders."""
