domain: example.org
areas:
  # Enough for one call of two, so that a second has to wait or to pre-empt.
  - { id: underground, name: Road tunnel, bearers: 2 }
  # A call with two listeners here goes onto a broadcast bearer.
  - { id: stadium, name: Stadium, broadcast: { startAt: 2 } }
users:
  - { id: alice, name: Alice, priority: 5, shortcuts: { 1: fire, 2: ops } }
  - { id: bob, name: Bob, priority: 5 }
  - { id: carol, name: Carol, priority: 5 }
  - id: chief
    name: Chief
    role: dispatcher
    priority: 200
    shortcuts: { 1: fire, 2: medical, 9: everyone }
    rights:
      broadcast: true
      cancelAlert: true
      cancelEmergency: true
      cancelImminentPeril: true
      cancelRequests: true
      forceAnswer: true
      locate: true
      losingAudio: true
      regroup: true
  - { id: recorder, name: Voice recorder, rights: { losingAudio: true } }
  - { id: medic, name: Medic, priority: 5 }
  - { id: doctor, name: Doctor, priority: 5 }
  # Vehicles' radios: one brings the network to those out of coverage, and one repeats between handsets.
  - { id: truck, name: Fire engine, offNetwork: { relay: { toNetwork: true, groups: [fire], mayChoose: true } } }
  - { id: mast, name: Portable repeater, offNetwork: { relay: { betweenHandsets: true } } }
  - { id: tina, name: Tina, area: underground }
  - { id: tom, name: Tom, area: underground }
  - { id: wendy, name: Wendy, area: underground }
  - { id: will, name: Will, area: underground }
  - { id: sam, name: Sam, area: stadium }
  - { id: sid, name: Sid, area: stadium }
  - { id: sofia, name: Sofia, area: stadium }
  - { id: sue, name: Sue, area: stadium }
groups:
  - id: fire
    name: Fire brigade
    folder: City/Fire
    type: prearranged
    preemptAt: 200
    members: [alice, bob, carol, chief, { id: recorder, receiveOnly: true }, truck, mast]
  - id: ops
    name: Operations channel
    folder: City
    type: chat
    members: [alice, bob, carol, chief, truck, mast]
  - id: medical
    name: Ambulance service
    folder: City/Medical
    members: [medic, doctor, chief]
  - id: rescue
    name: Rescue team, with a dual floor
    folder: City/Fire
    preemptAt: 200
    override: dual-floor
    losingAudio: true
    members: [alice, bob, carol, chief, { id: recorder, receiveOnly: true }]
  - id: site
    name: Open channel on site
    folder: City
    type: open
    # The usual AMR-WB would keep browsers out wherever its encoder is missing.
    codec: opus
    members: [alice, bob, carol, chief, medic, doctor]
  - id: everyone
    name: System call
    type: system
    members: [chief]
  - { id: tunnel, name: Tunnel patrol, folder: Roads, members: [tina, tom, chief] }
  - { id: works, name: Road works, folder: Roads, members: [wendy, will, chief] }
  - { id: stewards, name: Stewards, folder: Stadium, members: [sam, sid, sofia, sue] }
