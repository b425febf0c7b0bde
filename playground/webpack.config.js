import path from 'node:path'
import CopyPlugin from 'copy-webpack-plugin'
import HtmlPlugin from 'html-webpack-plugin'
import CssPlugin from 'mini-css-extract-plugin'
import Placeholders from 'unplugin-placeholders/webpack'

// webpack's own mode cannot be "staging", so ours comes from `--env mode=staging`.
export default ({ mode }) => ({
  mode: 'production',
  entry: ['./src/main.js', './src/style.css'],
  output: { path: path.resolve('dist/webpack'), filename: 'src/[name].js', publicPath: '/', clean: true },
  module: { rules: [{ test: /\.css$/, use: [CssPlugin.loader, 'css-loader'] }] },
  plugins: [
    Placeholders({ mode }),
    // All three bundlers share the page, which names its script and stylesheet itself.
    new HtmlPlugin({ template: 'index.html', inject: false }),
    new CssPlugin({ filename: 'src/style.css' }),
    new CopyPlugin({ patterns: ['public'] }),
  ],
  devServer: { static: false, hot: false },
})
