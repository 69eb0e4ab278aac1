export default {
  base: './',
  build: {
    // Beside the bundled services, where admin looks for it.
    outDir: '../stack/dist/console',
    emptyOutDir: true,
    // The page's security policy allows no worker or worklet from a data: URL.
    assetsInlineLimit: 0,
    license: { fileName: 'NOTICES.txt' },
    reportCompressedSize: false,
    chunkSizeWarningLimit: 1000,
  },
};
