# Another name for rapeseed, which takes its winter form when it is sown in autumn.
version: 1
crops:
  winter_rapeseed:
    like: rapeseed
