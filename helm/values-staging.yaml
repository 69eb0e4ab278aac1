# For trials of broadcast and paging without a mobile network: the radio emulator, and a small fleet to call.
radio:
  enabled: true

fleet:
  content:
    domain: staging.example.org
    areas:
      - { id: stadium, broadcast: { startAt: 2 } }
    users:
      - { id: alice }
      - { id: bob }
      - { id: sam, area: stadium }
      - { id: sue, area: stadium }
    groups:
      - { id: stewards, members: [alice, bob, sam, sue] }
