"""The pretrained network: its weights, its forward pass, and the features that it gives."""
