domain: example.org
users:
  - { id: alice, name: Alice, priority: 5 }
  - { id: bob, name: Bob, priority: 5 }
  - { id: carol, name: Carol, priority: 5 }
  - { id: chief, name: Chief, priority: 200 }
  - { id: recorder, name: Voice recorder }
groups:
  - id: fire
    name: Fire brigade
    type: prearranged
    preemptAt: 200
    members: [alice, bob, carol, chief, { id: recorder, receiveOnly: true }]
  - id: ops
    name: Operations channel
    type: chat
    members: [alice, bob, carol, chief]
