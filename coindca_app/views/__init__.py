"""The parts of the page. Each is handed the store, and knows no other part."""
