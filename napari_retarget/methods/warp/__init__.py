"""Scale-and-stretch (Wang, Tai, Sorkine and Lee 2008)."""
