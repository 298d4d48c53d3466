"""Sessions and studies as BIDS, XDF and tidy tables. No export holds a name."""
