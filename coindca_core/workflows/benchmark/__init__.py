"""The paper's experiments, as ``coindca benchmark`` runs them."""
