"""Short stories of calls, all in one capture. Each has hosts and keys of its own, and says who is to blame for what."""
from . import channels, dialogs, media_keys, relays, twins
from .stage import SCRIPTS, staged

__all__ = ["SCRIPTS", "staged", "channels", "dialogs", "media_keys", "relays", "twins"]
