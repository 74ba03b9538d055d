"""Multi-operator retargeting (Luo, Zhang, Zhang and Yuan 2012)."""
