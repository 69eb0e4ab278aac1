apiVersion: v2
name: mcptt
description: Mission Critical Push To Talk (3GPP MCPTT), with broadcast
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.27.0-0'
keywords: [mcptt, push-to-talk, sip, embms]
