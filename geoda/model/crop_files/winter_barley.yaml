# Another name for barley, which takes its winter form when it is sown in autumn.
version: 1
crops:
  winter_barley:
    like: barley
