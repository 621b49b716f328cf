"""Design on-demand multimodal transit."""
